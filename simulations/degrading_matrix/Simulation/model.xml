<CompuCell3D Version="4.8.0">
   <Metadata>
      <NumberOfProcessors>1</NumberOfProcessors>
   </Metadata>
   <Potts>
      <Dimensions x="160" y="160" z="1" />
      <Steps>961</Steps>
      <Temperature>10</Temperature>
      <NeighborOrder>2</NeighborOrder>
      <RandomSeed>1</RandomSeed>
   </Potts>
   <Plugin Name="CellType">
      <CellType TypeId="0" TypeName="Medium" />
      <CellType TypeId="1" TypeName="Tumour" />
   </Plugin>
   <Plugin Name="Volume">
      <VolumeEnergyParameters CellType="Tumour" TargetVolume="64" LambdaVolume="1" />
   </Plugin>
   <Plugin Name="Contact">
      <Energy Type1="Medium" Type2="Tumour">10</Energy>
      <Energy Type1="Tumour" Type2="Tumour">18</Energy>
      <NeighborOrder>2</NeighborOrder>
   </Plugin>
   <Steppable Type="DiffusionSolverFE">
      <DiffusionField Name="ECM">
         <DiffusionData>
            <FieldName>ECM</FieldName>
            <GlobalDiffusionConstant>0</GlobalDiffusionConstant>
            <GlobalDecayConstant>0</GlobalDecayConstant>
            <DecayCoefficient CellType="Tumour">0.01</DecayCoefficient>
            <InitialConcentrationExpression>1</InitialConcentrationExpression>
         </DiffusionData>
      </DiffusionField>
   </Steppable>
   <Steppable Type="BlobInitializer">
      <Region>
         <Center x="80" y="80" z="0" />
         <Radius>22</Radius>
         <Gap>0</Gap>
         <Width>8</Width>
         <Types>Tumour</Types>
      </Region>
   </Steppable>
</CompuCell3D>
