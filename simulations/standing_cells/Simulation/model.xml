<CompuCell3D Version="4.8.0">
   <Metadata>
      <NumberOfProcessors>1</NumberOfProcessors>
   </Metadata>
   <Potts>
      <Dimensions x="90" y="60" z="10" />
      <Steps>961</Steps>
      <Temperature>10</Temperature>
      <NeighborOrder>2</NeighborOrder>
      <RandomSeed>1</RandomSeed>
   </Potts>
   <Plugin Name="CellType">
      <CellType TypeId="0" TypeName="Medium" />
      <CellType TypeId="1" TypeName="Cell" />
      <CellType TypeId="2" TypeName="Gel" Freeze="" />
   </Plugin>
   <Plugin Name="Volume">
      <VolumeEnergyParameters CellType="Cell" TargetVolume="216" LambdaVolume="2" />
   </Plugin>
   <Plugin Name="Contact">
      <Energy Type1="Medium" Type2="Cell">4</Energy>
      <Energy Type1="Cell" Type2="Cell">8</Energy>
      <Energy Type1="Gel" Type2="Cell">2</Energy>
      <Energy Type1="Gel" Type2="Medium">0</Energy>
      <NeighborOrder>2</NeighborOrder>
   </Plugin>
   <Steppable Type="PIFInitializer">
      <PIFName>Simulation/cells.piff</PIFName>
   </Steppable>
</CompuCell3D>
