<CompuCell3D Version="4.8.0">
   <Metadata>
      <NumberOfProcessors>1</NumberOfProcessors>
   </Metadata>
   <Potts>
      <Dimensions x="300" y="300" z="1" />
      <Steps>1921</Steps>
      <Temperature>2</Temperature>
      <NeighborOrder>2</NeighborOrder>
      <RandomSeed>1</RandomSeed>
   </Potts>
   <Plugin Name="CellType">
      <CellType TypeId="0" TypeName="Medium" />
      <CellType TypeId="1" TypeName="E" />
      <CellType TypeId="2" TypeName="H" />
      <CellType TypeId="3" TypeName="M" />
   </Plugin>
   <Plugin Name="Volume">
      <VolumeEnergyParameters CellType="E" TargetVolume="64" LambdaVolume="0.0732421875" />
      <VolumeEnergyParameters CellType="H" TargetVolume="64" LambdaVolume="0.0732421875" />
      <VolumeEnergyParameters CellType="M" TargetVolume="64" LambdaVolume="0.0732421875" />
   </Plugin>
   <Plugin Name="Contact">
      <Energy Type1="Medium" Type2="Medium">0</Energy>
      <Energy Type1="Medium" Type2="E">2.2</Energy>
      <Energy Type1="Medium" Type2="H">3.3</Energy>
      <Energy Type1="Medium" Type2="M">2.2</Energy>
      <Energy Type1="E" Type2="E">1.76</Energy>
      <Energy Type1="E" Type2="H">2.2</Energy>
      <Energy Type1="E" Type2="M">5.28</Energy>
      <Energy Type1="H" Type2="H">1.76</Energy>
      <Energy Type1="H" Type2="M">6.6</Energy>
      <Energy Type1="M" Type2="M">5.28</Energy>
      <NeighborOrder>2</NeighborOrder>
   </Plugin>
   <Steppable Type="PIFInitializer">
      <PIFName>Simulation/cells.piff</PIFName>
   </Steppable>
</CompuCell3D>
